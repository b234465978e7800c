package engine

// OpenWithHooks lets the external tests open a database with test hooks.
var OpenWithHooks = openWithHooks
