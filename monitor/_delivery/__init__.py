"""Handing finished reports over: mail to a server, chat messages, and the site to its folder."""
