"""`lr-plus`: the fastest search that these kernels allow. docs/method.md gives its reasons."""
