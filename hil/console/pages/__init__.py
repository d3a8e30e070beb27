"""The pages, built with NiceGUI. They read the desk's latest state, and never wait for the controller."""
