"""The whole pipeline on one machine: what `up` and `demo` run."""
