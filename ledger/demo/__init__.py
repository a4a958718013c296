"""A seeded, simulated market for the demo. No figure here is a real price."""
