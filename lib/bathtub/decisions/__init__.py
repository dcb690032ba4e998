"""A model and costs in, a policy out."""
