"""Scenarios: YAML with units in, checked physics objects in SI out."""

from attsim.scenario.loading import load
from attsim.scenario.reference import Reference
from attsim.scenario.scenario import Scenario
from attsim.scenario.schema import json_schema

__all__ = ["Reference", "Scenario", "json_schema", "load"]
