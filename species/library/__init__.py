"""Stock files, and finding a stock by any name."""
