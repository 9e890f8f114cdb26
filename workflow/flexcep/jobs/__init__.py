"""What Snakemake's jobs need and a study does not say: their sizes, and how they are launched."""
