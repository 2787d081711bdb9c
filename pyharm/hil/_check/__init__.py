"""Hold another build of the core to this one, stage by stage."""
