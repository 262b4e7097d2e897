"""The searches. They see genotypes, noisy runs and a stopping criterion, and nothing else."""
