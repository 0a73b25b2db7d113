"""Tables whose rows do not fit in memory, or lie on other machines.

`parts` cuts Parquet files into parts, each of which opens as an ordinary `Table`. `workers` and
`dask_workers` run a function on each part, and `tasks` has those functions. On these stand
`PartitionedTable`; a `Subset` and a `SampleTable` of it; and `LargeTable`, which `load` gives.
"""
