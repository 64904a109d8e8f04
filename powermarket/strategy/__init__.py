"""The aggregator's problem, handed to mpqp."""
