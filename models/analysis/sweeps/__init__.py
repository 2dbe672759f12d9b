"""Many runs over a grid of parameters: the plan, the results, their files and the workers."""
