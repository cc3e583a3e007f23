"""Pictures of plans and studies."""
