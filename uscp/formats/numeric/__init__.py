"""Formats that hold only numbers, such as OR-Library's."""
