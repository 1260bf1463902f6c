"""Small Qt parts that the wizards and the hosts share."""
