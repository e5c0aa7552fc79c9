"""Benchmark 1 (COBA) of Brette et al. (2007): the network of cuba.py, with conductances.

python coba.py [ENGINE] [--ms 1000] [-o coba.png]
"""

import argparse

import matplotlib.pyplot as plt

import spikeheap.pynn as sim

parser = argparse.ArgumentParser(description="Run the COBA network, and look into one neuron.")
parser.add_argument("engine", nargs="?", default="cpu")
parser.add_argument("--ms", type=float, default=1000.0, help="how long to run")
parser.add_argument("-o", "--output", default="coba.png")
args = parser.parse_args()

TIMES = {"tau_m": 20.0, "tau_syn_E": 5.0, "tau_syn_I": 10.0, "tau_refrac": 5.0}
POTENTIALS = {"v_rest": -60.0, "v_reset": -60.0, "v_thresh": -50.0, "e_rev_I": -80.0}

sim.setup(timestep=0.1, engine=args.engine)
rng = sim.NumpyRNG(seed=1)

# The steady current takes the place of a first stimulus.
cells = sim.Population(4000, sim.IF_cond_exp(cm=0.2, i_offset=0.11, **TIMES, **POTENTIALS))
cells.initialize(v=sim.RandomDistribution("uniform", (-60.0, -50.0), rng=rng))

sparse = sim.FixedProbabilityConnector(0.02, rng=rng)
exciting, inhibiting = (sim.StaticSynapse(weight=uS, delay=0.2) for uS in (0.004, 0.051))
sim.Projection(cells[:3200], cells, sparse, exciting, receptor_type="excitatory")
sim.Projection(cells[3200:], cells, sparse, inhibiting, receptor_type="inhibitory")

cells.record("spikes")
cells[:1].record(["v", "gsyn_exc", "gsyn_inh"])
sim.run(args.ms)
data = cells.get_data().segments[0]
rate = 1000 * cells.mean_spike_count() / args.ms
print(f"{rate:.2f} Hz")
sim.end()

figure, (raster, potential, conductances) = plt.subplots(
    3, sharex=True, height_ratios=(3, 1, 1), figsize=(8, 6), layout="constrained"
)
neurons, times = data.spiketrains.multiplexed
raster.plot(times, neurons, "k,")
raster.set(xlim=(0, args.ms), ylabel="neuron", title=f"COBA on {args.engine}: {rate:.2f} Hz")
for signal in data.analogsignals:
    axes = potential if signal.name == "v" else conductances
    axes.plot(signal.times, signal, label=signal.name)
potential.set(ylabel="neuron 0 (mV)")
conductances.set(xlabel="time (ms)", ylabel="µS")
conductances.legend(loc="upper right")
figure.savefig(args.output)
print(f"The plots are in {args.output}")
