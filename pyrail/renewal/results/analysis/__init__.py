"""What each work costs, and what would happen otherwise, with the rest of the plan held fixed."""
