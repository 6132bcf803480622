"""A checked proof as a person would write it. It gives no verdict, and each identity in it has passed the kernel."""
