"""Reports and exports of a survey."""
