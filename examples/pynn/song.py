"""Song, Miller and Abbott (2000), "Competitive Hebbian learning through spike-timing-dependent
synaptic plasticity": 1,000 synapses compete for one neuron, and end up weak or strong.

python song.py [ENGINE] [--seconds 500] [-o song.png]
"""

import argparse

import matplotlib.pyplot as plt

import spikeheap.pynn as sim

parser = argparse.ArgumentParser(description="Let plastic synapses compete, and plot the weights.")
parser.add_argument("engine", nargs="?", default="cpu")
parser.add_argument("--seconds", type=float, default=500.0, help="how long to run")
parser.add_argument("--step", type=float, default=0.005, help="the most that a pair of spikes adds")
parser.add_argument("-o", "--output", default="song.png")
args = parser.parse_args()

W_MAX = 0.00015  # 0.015 of the leak's conductance

sim.setup(timestep=0.1, engine=args.engine)
neuron = sim.IF_cond_exp(
    cm=0.2, tau_m=20.0, tau_refrac=1.0, v_rest=-70.0, v_thresh=-54.0, v_reset=-60.0, e_rev_I=-70.0
)
cell = sim.Population(1, neuron, initial_values={"v": -70.0})

learning = sim.STDPMechanism(
    timing_dependence=sim.SpikePairRule(20.0, 20.0, A_plus=args.step, A_minus=1.05 * args.step),
    weight_dependence=sim.AdditiveWeightDependence(w_min=0.0, w_max=W_MAX),
    weight=sim.RandomDistribution("uniform", (0.0, W_MAX), rng=sim.NumpyRNG(seed=1)),
    delay=1.0,
)
excitatory = sim.Population(1000, sim.SpikeSourcePoisson(rate=15.0))
plastic = sim.Projection(excitatory, cell, sim.AllToAllConnector(), learning)

inhibitory = sim.Population(20, sim.SpikeSourcePoisson(rate=100.0))  # as 200 at 10 Hz would be
steady = sim.StaticSynapse(weight=0.0005, delay=1.0)
sim.Projection(inhibitory, cell, sim.AllToAllConnector(), steady, receptor_type="inhibitory")

cell.record("spikes")
before = plastic.get("weight", "array").ravel() / W_MAX
sim.run(1000 * args.seconds)
after = plastic.get("weight", "array").ravel() / W_MAX
print(f"{cell.mean_spike_count() / args.seconds:.1f} Hz")
print(
    f"{(after < 0.2).sum()} weights are below 0.2 of the largest, {(after > 0.8).sum()} above 0.8"
)
sim.end()

figure, axes = plt.subplots(figsize=(7, 3.5), layout="constrained")
axes.hist(before, 20, range=(0, 1), color="0.8", label="at first")
axes.hist(after, 20, range=(0, 1), histtype="step", label=f"after {args.seconds:g} s")
axes.set(xlabel="weight, as a share of the largest", ylabel="synapses")
axes.legend()
figure.savefig(args.output)
print(f"The histogram is in {args.output}")
