"""One module a page. Each turns a visit into a `View`, which can be shown in several formats."""
