"""The JSON API. The docstring of each route's function is its entry in the OpenAPI document."""
