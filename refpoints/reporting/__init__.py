"""The page, the style, progress and output folders. Nothing here knows any one analysis."""
