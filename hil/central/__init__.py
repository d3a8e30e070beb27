"""The central controller. It sees only messages and the time, so the same code runs real vehicles."""
