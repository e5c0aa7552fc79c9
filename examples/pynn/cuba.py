"""Benchmark 2 (CUBA) of Brette et al. (2007), "Simulation of networks of spiking neurons".

python cuba.py [ENGINE] [--ms 1000] [-o cuba.png]
"""

import argparse

import matplotlib.pyplot as plt

import spikeheap.pynn as sim

parser = argparse.ArgumentParser(description="Run the CUBA network and plot its spikes.")
parser.add_argument("engine", nargs="?", default="cpu")
parser.add_argument("--ms", type=float, default=1000.0, help="how long to run")
parser.add_argument("-o", "--output", default="cuba.png")
args = parser.parse_args()

sim.setup(timestep=0.1, engine=args.engine)
rng = sim.NumpyRNG(seed=1)

neuron = sim.IF_curr_exp(
    cm=0.2,
    tau_m=20.0,
    tau_syn_E=5.0,
    tau_syn_I=10.0,
    tau_refrac=5.0,
    v_rest=-49.0,
    v_thresh=-50.0,
    v_reset=-60.0,
)
cells = sim.Population(4000, neuron, label="cells")
cells.initialize(v=sim.RandomDistribution("uniform", (-60.0, -50.0), rng=rng))

connector = sim.FixedProbabilityConnector(0.02, rng=rng)
for senders, weight, receptor in (
    (cells[:3200], 0.0162, "excitatory"),
    (cells[3200:], -0.09, "inhibitory"),
):
    synapse = sim.StaticSynapse(weight=weight, delay=0.2)
    sim.Projection(senders, cells, connector, synapse, receptor_type=receptor)

cells.record("spikes")
sim.run(args.ms)
neurons, times = cells.get_data().segments[0].spiketrains.multiplexed
rate = 1000 * cells.mean_spike_count() / args.ms
print(f"{len(times):,} spikes, {rate:.2f} Hz")
if clocks := sim.get_clock_count():
    print(f"{clocks * sim.get_time_step() / args.ms:.1f} clocks a tick")
sim.end()

figure, axes = plt.subplots(figsize=(8, 4), layout="constrained")
axes.plot(times, neurons, "k,")
axes.set(xlabel="time (ms)", ylabel="neuron", title=f"CUBA on {args.engine}: {rate:.2f} Hz")
axes.margins(0)
figure.savefig(args.output)
print(f"The raster plot is in {args.output}")
