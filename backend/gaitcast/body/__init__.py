"""The skeleton, motion, footfalls, activities and retargeting."""
