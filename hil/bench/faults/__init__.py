"""The faults that a scenario's events can bring about. Importing a module registers its faults as actions."""
