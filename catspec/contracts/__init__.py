"""The terms of a deal. Nothing here knows how they are priced."""
