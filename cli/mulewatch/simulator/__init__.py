"""A seeded economy with money-mule rings planted in it, and the truth about which is which."""

from mulewatch.simulator.payments import Payment, PlantedRing
from mulewatch.simulator.simulation import Economy, Simulation, simulate

__all__ = ["Economy", "Payment", "PlantedRing", "Simulation", "simulate"]
