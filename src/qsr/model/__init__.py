"""Networks, demands, rules and plans: immutable, validated once, arrays inside."""
