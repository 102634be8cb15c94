"""One HTML file that shows a plan, or its flight, with no script and no network."""
