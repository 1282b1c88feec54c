package main

var _ int = "this file plays no part"
