"""Tool flows: conversion to Verilog, simulator builds and synthesis."""
