"""The linear model of a scenario about a point of its run, with its poles and margins."""
