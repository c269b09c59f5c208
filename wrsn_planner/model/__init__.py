"""What every other layer shares: scenarios, plans and the replay that scores them."""
