"""Files in and out: MATPOWER cases, tables, study files and the example grids."""
