"""Each module here turns a visit to a page into a `View`, which can be shown in several formats."""
