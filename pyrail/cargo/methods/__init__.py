"""The methods: `design`, and those that rank given plans."""
