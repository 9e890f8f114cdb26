# The siting questions. Like a solve, each keeps a checkpoint beside its one declared output.


use rule solve as sites with:
    output:
        "results/{study}/{grid}/{experiment}/{question,sites}/{subject}/summary.json",
    log:
        "results/{study}/logs/{grid}/{experiment}/{question}/{subject}.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/{question}/{subject}.tsv"


use rule solve as headroom with:
    output:
        "results/{study}/{grid}/{experiment}/{question,headroom}/{subject}/summary.json",
    log:
        "results/{study}/logs/{grid}/{experiment}/{question}/{subject}.log",
    benchmark:
        "results/{study}/benchmarks/{grid}/{experiment}/{question}/{subject}.tsv"
