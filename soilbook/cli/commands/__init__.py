"""A module for each command. They parse, call and print, and import the rest only when they run."""
