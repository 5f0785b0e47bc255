"""The dock panel and the map tool."""
