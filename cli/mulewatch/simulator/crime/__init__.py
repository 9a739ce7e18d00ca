"""What is planted: everyday mules, and rings of the classic shapes."""
