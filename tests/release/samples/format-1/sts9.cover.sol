c uscp cover, format 1
5
1
2
3
4
6
