package main

func init() { ready = true }
