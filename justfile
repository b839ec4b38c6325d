set positional-arguments

# Build and run segcam; with no arguments, on the shipped clip
run *args:
    scripts/run "$@"

# Run every check
test:
    scripts/test

# Measure speed; with no arguments, on the paper's experiment
bench *args:
    scripts/run bench "$@"
