"""The first region, and the regions beyond each facet."""
