"""The CSS that browsers have and resvg lacks, reduced to plain values on each element."""
