"""Turning files of every kind into Parquet, with each guess told to the user.

`formats.convert` is the way in. Sources with no reliable types go through these steps:

1. `records` cuts delimited text into cells. Workbooks have cells already.
2. `layout` finds the header, and where the data starts.
3. `tidy` drops titles, totals and damaged rows, and writes a `CleanCsv`. The readers of JSON, ARFF, web logs
and SQLite write theirs directly, and a large file that looks clean serves as its own.
4. `parquet` has DuckDB convert that, by the types that a sample suggests.
5. `inference` types the columns that are not plain, with the SQL in `casts`.
"""
