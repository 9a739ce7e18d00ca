"""A seeded retail bank with money mules planted in it, and the truth about which is which."""

from mulewatch.simulator.economy import CUSTOMERS, Economy
from mulewatch.simulator.payments import Payment, PlantedRing
from mulewatch.simulator.simulation import Simulation, simulate

__all__ = ["CUSTOMERS", "Economy", "Payment", "PlantedRing", "Simulation", "simulate"]
