"""Validation, and the checks of order and triangle that writing shares."""
