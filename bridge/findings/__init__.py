"""Verdicts, reports and corrections, folded into the state of roads and victims."""
