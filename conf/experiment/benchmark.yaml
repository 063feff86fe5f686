# Recovery Act spending under a pegged rate.
name: benchmark
