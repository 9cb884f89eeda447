"""The methods that --method chooses from."""
