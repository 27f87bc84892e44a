"""The parts of the Data page: uploads, their checks and imports, and the record of past ones."""
