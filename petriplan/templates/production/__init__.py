"""From an ERP system's tables to a plan: items, routings, bills of material, stock and orders."""
