"""Commands that look at a map or a build without measuring: stats, query, export and rcc8."""
