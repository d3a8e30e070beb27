"""What a scenario's events can bring about. Importing a module registers its actions."""
