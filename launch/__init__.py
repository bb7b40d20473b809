"""Roadscout: which villages can trucks still reach?"""
