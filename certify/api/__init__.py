"""The public API. Each function imports the stages that it needs, so that `check` stays light."""
