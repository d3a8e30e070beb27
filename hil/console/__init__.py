"""The control room: the monitor, the kiosk, the JSON API and the virtual wayside.

The controller runs in a process of its own (`controller`). It publishes what it knows (`views`) and takes commands
over a socket on which it never waits. The pages and the API reach it only through the `desk`.
"""
