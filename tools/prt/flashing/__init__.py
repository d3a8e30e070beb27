"""From a vehicle's file to firmware on its board."""
