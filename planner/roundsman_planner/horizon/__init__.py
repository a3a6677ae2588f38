"""Plans several shifts at once. The policies `shifts` and `stochastic` differ only in what a wait costs."""
