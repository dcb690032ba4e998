"""Interactive pictures: ``mechanism`` makes them, and each other module holds one chapter's."""
