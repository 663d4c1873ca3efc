"""Commands that look at a map or a build and measure nothing: answers, stats, query and others."""
