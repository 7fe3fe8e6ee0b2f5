"""From saved runs to scores, tables and figures. Nothing here runs an algorithm."""
