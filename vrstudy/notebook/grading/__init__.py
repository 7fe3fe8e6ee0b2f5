"""`vrstudy grade`. A submission runs in a kernel, and its answers are judged outside that."""
