"""What stands in for the field?"""
