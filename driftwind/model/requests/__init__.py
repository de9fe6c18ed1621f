"""Requests with their own stays and power limits: a plant, its policies and its optimum."""
