// Package e2e tests the commands as a user runs them. It has tests only.
package e2e
