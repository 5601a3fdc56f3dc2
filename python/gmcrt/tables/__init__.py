"""The one reader of tables, and the schemas that say what their columns mean.

`read.open_table` gives a `Table` from any file or object, through `text`, `standard`, `hdf5` or
`arrays`. A `Schema` finds the table and names its columns: `radial` has that of a profile, and
`spectral` those of a source's spectrum, a transmission and an observed spectrum.
"""
